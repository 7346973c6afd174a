class Refused(Exception):
    pass


def check(amount):
    if amount % 4 == 0:
        raise Refused(amount % 100)
    return amount % 10


def charge(amount):
    return check(amount) + 1


def run(n):
    total = 0
    for i in range(1, n + 1):
        try:
            total += charge(i)
        except Refused as refusal:
            total += refusal.args[0]
    return total
