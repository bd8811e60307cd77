"""The frame around the pages: menus, toolbar, site tree."""
