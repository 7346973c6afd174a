def build(depth, k):
    if depth == 0:
        return ("number", k % 10) if k % 2 == 0 else ("variable",)
    if k % 3 == 0:
        return ("sum", build(depth - 1, k + 1), build(depth - 1, k + 2))
    if k % 3 == 1:
        return ("product", build(depth - 1, k + 2), build(depth - 1, k + 4))
    return ("double", build(depth - 1, k + 1))

def evaluate(term, x):
    tag = term[0]
    if tag == "number":
        return term[1]
    if tag == "variable":
        return x
    if tag == "sum":
        return evaluate(term[1], x) + evaluate(term[2], x)
    if tag == "product":
        return evaluate(term[1], x) * evaluate(term[2], x) % 10007
    return 2 * evaluate(term[1], x)

def run(n):
    term = build(12, 0)
    total = 0
    for x in range(1, n + 1):
        total += evaluate(term, x)
    return total
