# The checks of .ci/run, from the project's own environment: recipe/install.sh lint
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: shellcheck
        name: shellcheck
        entry: .venv/bin/shellcheck -x
        language: system
        types: [shell]
      - id: no-audio
        name: no audio
        entry: Tests make their own audio, so none is committed.
        language: fail
        files: (?i)\.(wav|flac|opus|ogg|mp3|gsm|sph)$
