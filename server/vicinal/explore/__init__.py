"""`vicinal explore`: one page that draws how two nodes are connected.

layers      which of a pair's shortest paths are drawn, and in which layer each node goes
connection  all that the page shows of a pair
web         the HTTP server
page/       the page itself, which loads nothing from elsewhere
"""
