def adder(k):
    return lambda x: x + k


def run(n):
    total = 0
    for i in range(1, n + 1):
        add = adder(i % 10)
        total = add(total)
    return total
