"""The lineside network, bit for bit: rings of control terminals, and the radio from them to the handsets."""
