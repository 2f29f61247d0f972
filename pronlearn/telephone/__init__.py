"""Live calls, by Vosk's websocket protocol."""
