def explain(problem, keep_order, seconds, stop):
    return "no plan exists"
