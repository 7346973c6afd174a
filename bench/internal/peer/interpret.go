package main

import (
	"fmt"
	"os"

	"github.com/d5/tengo/v2"
	"github.com/d5/tengo/v2/stdlib"
	"github.com/dop251/goja"
	lua "github.com/yuin/gopher-lua"
	starlarkmath "go.starlark.net/lib/math"
	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"
)

// A loader compiles a workload, and returns what calls its run(n).
type loader func(source string, n int) (func() (int64, error), error)

func interpret(name, file string, n int) error {
	load := map[string]loader{"gopher-lua": loadLua, "tengo": loadTengo, "goja": loadGoja, "starlark-go": loadStarlark}[name]
	if load == nil {
		return fmt.Errorf("no such interpreter: %s", name)
	}
	source, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	work, err := load(string(source), n)
	if err != nil {
		return err
	}
	return report(work)
}

func loadLua(source string, n int) (func() (int64, error), error) {
	state := lua.NewState()
	return func() (int64, error) {
		err := state.CallByParam(lua.P{Fn: state.GetGlobal("run"), NRet: 1, Protect: true}, lua.LNumber(n))
		return state.ToInt64(-1), err
	}, state.DoString(source)
}

func loadTengo(source string, n int) (func() (int64, error), error) {
	script := tengo.NewScript(fmt.Appendf(nil, "%s\nresult := run(%d)", source, n))
	script.SetImports(stdlib.GetModuleMap("math", "text"))
	compiled, err := script.Compile()
	return func() (int64, error) {
		err := compiled.Run()
		return compiled.Get("result").Int64(), err
	}, err
}

func loadGoja(source string, n int) (func() (int64, error), error) {
	vm := goja.New()
	_, err := vm.RunString(`"use strict";` + source)
	return func() (int64, error) {
		result, err := vm.RunString(fmt.Sprintf("run(%d)", n))
		if err != nil {
			return 0, err
		}
		return result.ToInteger(), nil
	}, err
}

func loadStarlark(source string, n int) (func() (int64, error), error) {
	thread := new(starlark.Thread)
	globals, err := starlark.ExecFileOptions(&syntax.FileOptions{Recursion: true}, thread, "workload", source,
		starlark.StringDict{"struct": starlark.NewBuiltin("struct", starlarkstruct.Make), "math": starlarkmath.Module})
	return func() (result int64, err error) {
		v, err := starlark.Call(thread, globals["run"], starlark.Tuple{starlark.MakeInt(n)}, nil)
		if err == nil {
			err = starlark.AsInt(v, &result)
		}
		return result, err
	}, err
}
