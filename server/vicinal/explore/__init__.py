"""`vicinal explore`: one page that draws how two nodes are connected.

server  the HTTP front over an index or a client, with the page's files
page/   the page itself, which calls /v1 and loads nothing from elsewhere
"""
