from pathlib import Path

from common.responses import ok
from jinja2 import Environment, FileSystemLoader

TEMPLATES = Environment(loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True)


def handler(event, context):
    return ok({"label": TEMPLATES.get_template("label.j2").render(event)})
