from pricing import Order


def handler(event, context):
    return {"created": Order(**event).model_dump()}
