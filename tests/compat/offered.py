"""Prints what the Vicinal on the path offers to its users, and what it demands of them, as JSON."""

import dataclasses
import enum
import inspect
import json

import click

import vicinal
import vicinal_client
from vicinal.builder import Settings
from vicinal.cli import vicinal as cli
from vicinal.engine.embedded import Index
from vicinal.readers import ReadOptions
from vicinal_client import _requests, limits
from vicinal_client.stubs import vicinal_pb2

offered, demanded = set(), {}


def add_function(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return  # A built-in one.
    needed = demanded[name] = []
    for place, one in enumerate(parameters):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            offered.add(f"{name} takes {one.name} in place {place}")
        if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY):
            offered.add(f"{name} takes the keyword {one.name}")
            if one.default is one.empty:
                needed.append(one.name)


def add(name, value):
    offered.add(name)
    if isinstance(value, enum.Enum | int | float):
        offered.add(f"{name} is {getattr(value, 'value', value)}")
    elif inspect.isfunction(value):
        add_function(name, value)
    elif inspect.isclass(value):
        offered.update(f"{name} is a {base.__name__}" for base in value.__mro__ if is_public(base))
        offered.update(f"{name}.{field}" for field in getattr(value, "__annotations__", ()))
        add_function(name, value)
        for member in dir(value):
            if member[0] != "_" or member in ("__enter__", "__aenter__", "__iter__"):
                found = getattr(value, member)
                add(f"{name}.{member}", None if inspect.isclass(found) else found)


def is_public(kind):
    return kind.__module__ == "builtins" or kind.__name__ in vicinal_client.__all__


def add_command(name, command):
    demanded[name] = [one.name for one in command.params if one.required]
    offered.add(name)
    for one in command.params:
        if isinstance(one, click.Option):
            offered.update(f"{name} {flag}" for flag in (*one.opts, *one.secondary_opts))
            offered.update(f"{name} {one.opts[0]} {c}" for c in getattr(one.type, "choices", ()))
        if one.envvar:
            offered.add(f"{name} reads {one.envvar}")
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            add_command(f"{name} {word}", command.get_command(context, word))


for package in vicinal, vicinal_client:
    for word in package.__all__:
        add(f"{package.__name__}.{word}", getattr(package, word))
add("Index", Index)
add_command("vicinal", cli)
offered.update(f"limits.{word}" for word in dir(limits) if word.isupper())
offered.update(f"queries take {word}" for word in _requests.Options.__annotations__)
for keywords in Settings, ReadOptions:
    offered.update(f"vicinal.build takes {field.name}" for field in dataclasses.fields(keywords))
for service in vicinal_pb2.DESCRIPTOR.services_by_name.values():
    offered.update(f"rpc {method.full_name}" for method in service.methods)

print(json.dumps({"offered": sorted(offered), "demanded": demanded}))
