"""Choosing the language of the screens."""

from django.urls import URLPattern

patterns: list[URLPattern] = []
