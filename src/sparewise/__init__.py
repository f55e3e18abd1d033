"""Sparewise: stock levels, purchases, moves and disposals for spare parts."""
