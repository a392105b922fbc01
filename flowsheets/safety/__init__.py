"""What a plant must show before its product is called safe. Start with `requirements.py`."""
