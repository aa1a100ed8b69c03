"""Derivatives in the parameters: what a tangent needs if its neighbouring orbit has other values too."""
