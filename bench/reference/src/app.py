"""A handler that does a little real work with each package of the reference workload."""

import boto3
import numpy
import pandas
import pydantic
import requests
import shapely


class Square(pydantic.BaseModel):
    side: float


def handler(event, context):
    side = Square(**event).side
    session = boto3.Session("testing", "testing", region_name="us-east-1")
    s3 = session.client("s3", endpoint_url="http://127.0.0.1:9")
    return {
        "area": shapely.box(0, 0, side, side).area,
        "total": float(pandas.Series(numpy.arange(side)).sum()),
        "service": s3.meta.service_model.service_name,
        "url": requests.Request("GET", "http://index.example", params=event).prepare().url,
    }
