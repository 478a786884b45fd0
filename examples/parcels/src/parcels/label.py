from jinja2 import Environment, PackageLoader

from parcels.prices import cents_for

LABEL = Environment(loader=PackageLoader("parcels"), autoescape=True).get_template("label.html.j2")


def handler(event, context):
    return {"html": LABEL.render(name=event["name"], euros=cents_for(event["kilograms"]) / 100)}
