"""What each map shows and how it looks, for paper, QGIS and the web alike."""
