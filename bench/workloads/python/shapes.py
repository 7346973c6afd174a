class Square:
    def __init__(self, side):
        self.side = side

    def area(self):
        return self.side * self.side


class Rectangle:
    def __init__(self, width, height):
        self.width, self.height = width, height

    def area(self):
        return self.width * self.height


class Frame:
    def __init__(self, outer, hole):
        self.outer, self.hole = outer, hole

    def area(self):
        return self.outer.area() - self.hole.area()


class Tiling:
    def __init__(self, tile, count):
        self.tile, self.count = tile, count

    def area(self):
        return self.count * self.tile.area()


def shape(i):
    kind = i % 4
    if kind == 0:
        return Square(i)
    if kind == 1:
        return Rectangle(i, 3)
    if kind == 2:
        return Frame(Rectangle(i, 5), Square(2))
    return Tiling(Square(3), i)


def run(n):
    shapes = [shape(i) for i in range(100)]
    total = 0
    for _ in range(n):
        for s in shapes:
            total += s.area()
    return total
