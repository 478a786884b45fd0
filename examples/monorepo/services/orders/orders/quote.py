from pricing import Order


def handler(event, context):
    return {"cents": Order(**event).cents}
