# Settings of `pronlearn export`. It also takes encoding and alternatives.* of config.yaml.

stress: null # true supplies stress and false removes it, whatever the format needs
own_phones: false # for symbols other than the ARPAbet
