def sort(a, spare, low, high, less):
    if high - low > 1:
        middle = (low + high) // 2
        sort(a, spare, low, middle, less)
        sort(a, spare, middle, high, less)
        i, j = low, middle
        for k in range(low, high):
            if j < high and (i >= middle or less(a[j], a[i])):
                spare[k] = a[j]
                j += 1
            else:
                spare[k] = a[i]
                i += 1
        for k in range(low, high):
            a[k] = spare[k]

def run(n):
    a, seed = [0] * n, 1
    for i in range(n):
        seed = seed * 16807 % 2147483647
        a[i] = seed % 1000000
    sort(a, [0] * n, 0, n, lambda x, y: x > y)
    digest = 0
    for x in a:
        digest = (digest * 31 + x) % 1000000007
    return digest
