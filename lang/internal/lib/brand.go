package lib

import "github.com/obliq/obliq/lang/value"

func brandLibrary() value.Library {
	return value.Library{Name: "brand", Help: "Sealed boxes, which show nothing to printing, copying, pickling or another site.", Ops: []*value.Op{
		{Sig: "brand_new(name: Text): [Proc]", Cost: value.Constant, Fn: newBrand,
			Help: "A new pair [seal, unseal]. seal(x) gives a box, and only this unseal gets x out of it. All three stay at this site and travel by reference. The name is for messages."},
	}}
}

// A brand is known by its address.
type brand struct{ name string }

type (
	sealer   struct{ brand *brand }
	unsealer struct{ brand *brand }
	box      struct {
		brand    *brand
		contents value.Value
	}
)

const boxBytes = 64

func newBrand(t *value.Thread, a []value.Value) value.Value {
	b := &brand{t.String(a[0])}
	t.Allocate(3 * boxBytes)
	return value.ArrayOf(value.NewNative(sealer{b}), value.NewNative(unsealer{b})).Value()
}

func (sealer) TypeName() string   { return "sealer" }
func (unsealer) TypeName() string { return "unsealer" }
func (*box) TypeName() string     { return "sealed box" }

func (b *brand) argument(t *value.Thread, verb string, args []value.Value) value.Value {
	if len(args) != 1 {
		t.Fail(value.ErrArity, "the %s of the brand %s takes 1 argument, but was given %d", verb, describeText(b.name), len(args))
	}
	return args[0]
}

func (s sealer) Call(t *value.Thread, args []value.Value) value.Value {
	t.Allocate(boxBytes)
	return value.NewNative(&box{s.brand, s.brand.argument(t, "seal", args)})
}

func (u unsealer) Call(t *value.Thread, args []value.Value) value.Value {
	v := t.Await(u.brand.argument(t, "unseal", args))
	sealed, ok := v.AsNative().(*box)
	if !ok || sealed.brand != u.brand {
		t.Fail(value.ErrType, "%s was not sealed by this brand, %s", value.Describe(v), describeText(u.brand.name))
	}
	return sealed.contents
}

// Serve answers nothing. Having it lets the box travel, as a reference.
func (b *box) Serve(t *value.Thread, name string, args []value.Value) value.Value {
	panic(unanswered(t, b, name, args))
}
