from pydantic import BaseModel, PositiveFloat

from parcels.prices import cents_for


class Parcel(BaseModel):
    kilograms: PositiveFloat


def handler(event, context):
    return {"cents": cents_for(Parcel(**event).kilograms)}
