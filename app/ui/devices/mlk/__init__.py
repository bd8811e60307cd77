"""The ПИКОН-МИКРО's pages."""
