def run(n):
    total = 0
    for i in range(1, n + 1):
        total += (i % 7) * 3
        if total > 1000000:
            total -= 1000000
    return total
