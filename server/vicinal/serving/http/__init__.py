"""The HTTP front: each query, `info` and `change` as /v1/NAME, in JSON, over aiohttp.

methods     what each name takes and gives
parameters  from a query string or a JSON object to those
url_lists   lists of ids that a URL gives in one value
statuses    errors as responses
openapi     /v1/openapi.json
call        a request, as the service knows it
front       one request: its route, its sender and its body
connection  a connection: its limits, and its end
served      a server's answers. `vicinal explore` has its own.
"""
