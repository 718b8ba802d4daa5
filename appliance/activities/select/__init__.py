"""Choose one of some options by their flashes. Confirming, waking, the menu and the breaks are uses of it."""
