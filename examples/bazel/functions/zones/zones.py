from common.responses import ok
from shapely import Point, Polygon

CITY = Polygon([(0, 0), (10, 0), (10, 10), (0, 10)])


def handler(event, context):
    return ok({"zone": "city" if CITY.contains(Point(event["x"], event["y"])) else "country"})
