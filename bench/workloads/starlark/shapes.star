# Starlark has no classes: an object is a struct of closures over its state.
def square(side):
    return struct(area = lambda: side * side)

def rectangle(width, height):
    return struct(area = lambda: width * height)

def frame(outer, hole):
    return struct(area = lambda: outer.area() - hole.area())

def tiling(tile, count):
    return struct(area = lambda: count * tile.area())

def shape(i):
    kind = i % 4
    if kind == 0:
        return square(i)
    if kind == 1:
        return rectangle(i, 3)
    if kind == 2:
        return frame(rectangle(i, 5), square(2))
    return tiling(square(3), i)

def run(n):
    shapes = [shape(i) for i in range(100)]
    total = 0
    for _ in range(n):
        for s in shapes:
            total += s.area()
    return total
