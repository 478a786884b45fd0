from pydantic import BaseModel, PositiveInt


class Order(BaseModel):
    item: str
    quantity: PositiveInt

    @property
    def cents(self):
        return 250 * self.quantity
