def build(first):
    return "".join(["item" + str(i * 7) + " " for i in range(first, first + 1000)])

def scan(t):
    score, start = 0, 0
    for i, c in enumerate(t.elems()):
        if c == " ":
            if t[start:start + 5] == "item7":
                score += 100
            start = i + 1
        elif c == "3":
            score += 1
    return score

def run(n):
    total = 0
    for page in range(1, n + 1):
        total += scan(build(page * 100))
    return total
