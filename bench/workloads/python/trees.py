class Tree:
    __slots__ = ("left", "right", "weight")

    def __init__(self, left, right, weight):
        self.left, self.right, self.weight = left, right, weight


def build(depth):
    if depth == 0:
        return Tree(None, None, 1)
    return Tree(build(depth - 1), build(depth - 1), depth)


def weigh(tree):
    if tree.left is None:
        return tree.weight
    return tree.weight + weigh(tree.left) + weigh(tree.right)


def run(n):
    kept = build(14)
    total = 0
    for i in range(1, n + 1):
        total += weigh(build(8 + i % 5))
    return total + weigh(kept)
