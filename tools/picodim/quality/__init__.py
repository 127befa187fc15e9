"""Scores for dimming methods: the pictures, the references and the firmware beside them."""
