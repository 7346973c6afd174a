package compile

import (
	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

func (c *compiler) lock(n *syntax.Lock) expr {
	mutex, body := c.operand(n.Mutex), c.term(n.Body, false)
	return func(f *value.Frame) value.Value {
		m := mutex.get(f)
		t := f.At(n.Pos)
		return t.Lock(value.NativeOf[*value.Mutex](t, m, "mutex"), func() value.Value { return body(f) })
	}
}

func (c *compiler) watch(n *syntax.Watch) expr {
	x, until := c.operand(n.Condition), c.truth(n.Until)
	return func(f *value.Frame) value.Value {
		v := x.get(f)
		condition := value.NativeOf[*value.Condition](f.At(n.Pos), v, "condition")
		mutex := f.Thread.WatchedMutex()
		for !until(f).IsTrue() {
			f.At(n.Pos).Charge(1)
			f.Thread.WaitFor(mutex, condition, false)
		}
		return value.OK
	}
}
