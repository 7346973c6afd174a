package lib

import "github.com/obliq/obliq/lang/value"

var operatorHelp = [...]string{
	value.Add: "The sum of a and b.", value.Sub: "The difference of a and b.", value.Mul: "The product of a and b.",
	value.Div:  "The quotient of a and b, rounded down for integers. Dividing by zero is an error.",
	value.Mod:  "The remainder of a divided by b, which has the sign of b.",
	value.Less: "Whether a is less than b.", value.LessEq: "Whether a is at most b.",
	value.Greater: "Whether a is greater than b.", value.GreaterEq: "Whether a is at least b.",
}

// operatorOp declares an operator of the int or real library. check vets each operand.
func operatorOp(library, typeName string, op value.Operator, check func(*value.Thread, value.Value) value.Value) *value.Op {
	result := typeName
	if op >= value.Less {
		result = "Bool"
	}
	return &value.Op{
		Sig: library + "_" + op.String() + "(a: " + typeName + ", b: " + typeName + "): " + result, Help: operatorHelp[op], Cost: value.Sized,
		Fn: func(t *value.Thread, args []value.Value) value.Value {
			a, b := check(t, args[0]), check(t, args[1])
			if op >= value.Less {
				return value.Bool(t.Compare(op, a, b))
			}
			return t.Arith(op, a, b)
		},
	}
}

func intLibrary() value.Library {
	integer := func(t *value.Thread, v value.Value) value.Value { return t.Need(value.KindInt, v) }
	ops := []*value.Op{{Sig: "int_minus(n: Int): Int", Help: "The negation of n.", Cost: value.Sized,
		Fn: func(t *value.Thread, args []value.Value) value.Value { return t.Negate(integer(t, args[0])) }}}
	for op := value.Add; op <= value.GreaterEq; op++ {
		if ops = append(ops, operatorOp("int", "Int", op, integer)); op == value.Mod {
			ops[len(ops)-1].Alias = op.String()
		}
	}
	return value.Library{Name: "int", Help: "Integers, which have no fixed size.", Ops: ops}
}
