class Counter:
    def __init__(self):
        self.count = 0

    def add(self, k):
        self.count += k

    def get(self):
        return self.count


def run(n):
    counter = Counter()
    for i in range(1, n + 1):
        counter.add(i % 3)
    return counter.get()
