package lib_test

import (
	"runtime/debug"
	"testing"

	"github.com/obliq/obliq/lang"
)

// With a stack this small, a walk that took even one frame for each cell would overflow it.
func TestDeepValuesNeedNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(512 << 10))
	_, s := start(t, lang.Config{})
	expect(t, s, `
		var list = ok; for i = 1 to 10000 do list := option cons => {next => [list]} end end;
		var nest = ok; for i = 1 to 10000 do nest := [nest] end;
		[value_equal(list, value_freeze(list)), text_length(json_encode(nest))]`, "[true, 20004]")
}
