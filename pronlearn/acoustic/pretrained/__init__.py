"""wav2vec2: a pretrained encoder from Hugging Face, under a head that hears phones."""
