def primes_up_to(limit):
    composite = [False] * (limit + 1)
    count = 0
    for i in range(2, limit + 1):
        if not composite[i]:
            count += 1
            for j in range(i * i, limit + 1, i):
                composite[j] = True
    return count


def run(n):
    total = 0
    for extra in range(1, n + 1):
        total += primes_up_to(100000 + extra)
    return total
