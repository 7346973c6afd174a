def run(n):
    words = ["word" + str(i) for i in range(5000)]
    counts, last_seen = {}, {}
    seed, total = 1, 0
    for i in range(1, n + 1):
        seed = seed * 16807 % 2147483647
        word, key = words[seed % 5000], seed % 20011
        counts[word] = counts.get(word, 0) + 1
        total += i - last_seen.get(key, i)
        last_seen[key] = i
    for count in counts.values():
        total += count * count
    return total
