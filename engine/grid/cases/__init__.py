"""The bundled cases, and the script that builds them."""
