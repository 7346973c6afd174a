# Starlark has no classes: an object is a struct of closures over its state.
def new_counter():
    count = [0]

    def add(k):
        count[0] += k

    return struct(add = add, get = lambda: count[0])

def run(n):
    counter = new_counter()
    for i in range(1, n + 1):
        counter.add(i % 3)
    return counter.get()
