"""The radio's benchmark."""
