def matrix(n, step):
    return [[(i * step + j) % 8 / 4.0 for j in range(n)] for i in range(n)]


def multiply(a, b, n):
    product = []
    for row in a:
        out = [0.0] * n
        for j in range(n):
            total = 0.0
            for k in range(n):
                total += row[k] * b[k][j]
            out[j] = total
        product.append(out)
    return product


def run(n):
    product = multiply(matrix(n, 3), matrix(n, 5), n)
    trace = 0.0
    for i in range(n):
        trace += product[i][i]
    return int(trace * 16.0)
