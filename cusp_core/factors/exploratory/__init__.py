"""The classical factor model: extraction, rotation, fit and reliability."""
