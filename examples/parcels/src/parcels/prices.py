def cents_for(kilograms: float) -> int:
    return 400 + round(150 * kilograms)
