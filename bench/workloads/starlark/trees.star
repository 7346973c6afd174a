def build(depth):
    if depth == 0:
        return struct(left = None, right = None, weight = 1)
    return struct(left = build(depth - 1), right = build(depth - 1), weight = depth)

def weigh(tree):
    if tree.left == None:
        return tree.weight
    return tree.weight + weigh(tree.left) + weigh(tree.right)

def run(n):
    kept = build(14)
    total = 0
    for i in range(1, n + 1):
        total += weigh(build(8 + i % 5))
    return total + weigh(kept)
