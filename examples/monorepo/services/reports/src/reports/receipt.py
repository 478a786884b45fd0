from jinja2 import Environment, PackageLoader
from pricing import Order

TEMPLATES = Environment(loader=PackageLoader("reports"), autoescape=True)


def handler(event, context):
    return TEMPLATES.get_template("receipt.j2").render(order=Order(**event))
