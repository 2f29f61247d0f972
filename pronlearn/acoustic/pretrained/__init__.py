"""A pretrained encoder from Hugging Face, Whisper's or wav2vec2, under a head that hears phones."""
