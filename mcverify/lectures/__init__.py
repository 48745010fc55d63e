"""The bundled lectures, each a claim file, and the page that lists their errata."""
