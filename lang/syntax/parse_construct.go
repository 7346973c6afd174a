package syntax

// construct reads a term that starts with a keyword.
func (p *parser) construct() Term {
	switch p.tok.text {
	case "proc", "meth":
		return p.procedure()
	case "if":
		return p.conditional()
	case "case":
		return p.caseOf()
	case "for":
		return p.forLoop()
	case "foreach":
		return p.foreach()
	case "try":
		return p.try()
	case "redirect":
		return p.redirect()
	case "option":
		return p.option()
	case "raise":
		return p.raise()
	case "exit":
		return &Exit{p.next().pos}
	case "clone":
		return &Clone{p.next().pos, p.arguments()}
	case "exception":
		pos, args := p.next().pos, p.arguments()
		if len(args) != 1 {
			p.fail(pos, "`exception` takes one argument, the name")
		}
		return &Exception{pos, args[0]}
	case "loop":
		return &Loop{p.enter(), p.lastBody()}
	case "lock":
		t := &Lock{Pos: p.enter(), Mutex: p.sequence()}
		p.divide("do")
		t.Body = p.lastBody()
		return t
	case "watch":
		t := &Watch{Pos: p.enter(), Condition: p.sequence()}
		p.divide("until")
		t.Until = p.sequence()
		p.close("end")
		return t
	}
	p.unexpected("a term")
	return nil
}

// lastBody reads a body and the end of its construct.
func (p *parser) lastBody() *Seq {
	body := p.body()
	p.close("end")
	return body
}

// elseAndEnd reads the end of a construct, and returns the else part before it, or nil.
func (p *parser) elseAndEnd() *Seq {
	if p.divides("else") {
		return p.lastBody()
	}
	p.close("end")
	return nil
}

func (p *parser) definition() Term {
	def := &Def{Var: p.at("var")}
	def.Pos = p.enter()
	def.Rec = p.accept("rec")
	for p.startsBinding() {
		pattern := p.pattern(inBinding)
		name := definedName(pattern, def)
		if name == nil && (def.Var || def.Rec) {
			p.fail(pattern.Position(), "`rec` takes a name, and `var` a name with at most one guard: other patterns need a plain `let`")
		}
		p.expect("=")
		value := p.term()
		if proc, ok := value.(*Proc); ok && name != nil {
			proc.Name = name.Name
		}
		if def.Bindings = append(def.Bindings, Binding{pattern, value}); !p.accept(",") {
			break
		}
		p.layout.mark(startsItem)
	}
	p.leave()
	p.defEnd = p.tok.offset
	return def
}

// startsBinding reports whether a definition goes on, as it need not after let or a comma.
func (p *parser) startsBinding() bool {
	switch p.tok.text {
	case "_", "(", "[", "{", "ok", "true", "false":
		return true
	}
	if p.tok.kind == keyword && p.peek(1).text == "=" {
		p.binder() // which explains that the word is reserved
	}
	return p.tok.kind == identifier || p.tok.kind == literal
}

// definedName returns the name in a pattern that is just a name, guarded or not, or nil.
func definedName(pattern Pattern, def *Def) *Ident {
	if guarded, ok := pattern.(*GuardPattern); ok && !def.Rec {
		pattern = guarded.Pattern
	}
	name, _ := pattern.(*Ident)
	return name
}

func (p *parser) procedure() Term {
	proc := &Proc{File: p.file, Method: p.at("meth")}
	proc.Pos = p.enter()
	proc.Params = p.parameters()
	if p.resultSpec() {
		p.expect(",")
	}
	proc.Body = p.lastBody()
	return proc
}

// parameters reads a list in parentheses, which count as one level with the construct around them.
func (p *parser) parameters() (params []Pattern) {
	p.layout.mark(tight)
	p.expect("(")
	for !p.at(")") {
		if params = append(params, p.pattern(inParameter)); !p.accept(",") {
			break
		}
	}
	if !p.divides(")") {
		p.unexpected("`,` or `)` in the parameters")
	}
	return params
}

func (p *parser) object() Term {
	object := &Object{Pos: p.enter()}
	for p.atAttribute("protected", object.Protected) || p.atAttribute("serialized", object.Serialized) {
		p.layout.mark(startsItem)
		if p.next().text == "protected" {
			object.Protected = true
		} else {
			object.Serialized = true
		}
		p.accept(",")
	}
	p.list("}", func() {
		name := p.tok
		if !p.accept(CatchAll) {
			p.plainName("a field's name")
		}
		p.typeSpec("")
		p.expect("=>")
		object.Fields = append(object.Fields, Field{name.pos, name.text, p.fieldValue(name.text)})
	})
	return object
}

func (p *parser) atAttribute(word string, seen bool) bool {
	return p.at(word) && !seen && p.peek(1).text != "=>" && p.peek(1).text != ":"
}

func (p *parser) fieldValue(field string) Term {
	if !p.at("alias") {
		value := p.term()
		if proc, ok := value.(*Proc); ok {
			proc.Name = field
		}
		return value
	}
	alias := &Alias{Pos: p.enter(), Field: p.plainName("a field's name").text}
	p.divide("of")
	alias.Object = p.sequence()
	p.close("end")
	return alias
}

func (p *parser) option() Term {
	option := &Option{Pos: p.enter(), Tag: p.plainName("a tag").text}
	p.typeSpec("")
	p.expect("=>")
	option.Value = p.lastBody()
	return option
}

// beforeTo calls read, which must leave the construct's "to" alone, and then consumes it.
func (p *parser) beforeTo(read func()) {
	outer := p.owedTo
	p.owedTo = len(p.opened)
	read()
	p.owedTo = outer
	p.divide("to")
}

func (p *parser) redirect() Term {
	redirect := &Redirect{Pos: p.enter()}
	p.beforeTo(func() { redirect.From = p.sequence() })
	redirect.To = p.sequence()
	p.close("end")
	return redirect
}

func (p *parser) conditional() Term {
	t := &If{Pos: p.enter()}
	for more := true; more; more = p.divides("elsif") {
		test := p.sequence()
		p.divide("then")
		t.Branches = append(t.Branches, Branch{test, p.body()})
	}
	t.Else = p.elseAndEnd()
	return t
}

func (p *parser) caseOf() Term {
	t := &Case{Pos: p.enter(), Subject: p.sequence()}
	p.divide("of")
	for !p.at("end") && !p.at("else") {
		p.layout.mark(startsArm)
		pattern := p.pattern(inArm)
		p.expect("=>")
		if t.Arms = append(t.Arms, Arm{pattern, p.body()}); !p.accept(",") {
			break
		}
	}
	t.Else = p.elseAndEnd()
	return t
}

func (p *parser) forLoop() Term {
	t := &For{Pos: p.enter(), Name: p.binder()}
	p.typeSpec("")
	p.expect("=")
	p.beforeTo(func() { t.From = p.term() })
	t.To = p.term()
	p.divide("do")
	t.Body = p.lastBody()
	return t
}

func (p *parser) foreach() Term {
	t := &Foreach{Pos: p.enter(), Pattern: p.pattern(inForeach)}
	p.divide("in")
	t.Array = p.term()
	if t.Map = p.divides("map"); !t.Map && !p.divides("do") {
		p.unexpected("`do` or `map`")
	}
	t.Body = p.lastBody()
	return t
}

func (p *parser) raise() Term {
	pos, args := p.next().pos, p.arguments()
	switch len(args) {
	case 1:
		return &Raise{pos, args[0], nil}
	case 2:
		return &Raise{pos, args[0], args[1]}
	}
	p.fail(pos, "`raise` takes an exception, and perhaps a payload")
	return nil
}

func (p *parser) try() Term {
	t := &Try{Pos: p.enter(), Body: p.body()}
	switch {
	case p.divides("finally"):
		return &Finally{t.Pos, t.Body, p.lastBody()}
	case p.divides("except"):
		for startsTerm(p.tok) {
			p.layout.mark(startsArm)
			h := Handler{Exception: p.term(), As: p.as()}
			p.expect("=>")
			h.Body = p.body()
			if t.Handlers = append(t.Handlers, h); !p.accept(",") {
				break
			}
		}
	case !p.at("else"):
		p.unexpected("`except`, `else` or `finally`")
	}
	if p.divides("else") {
		h := Handler{As: p.as()}
		if h.As != nil {
			p.expect("=>")
		}
		h.Body = p.body()
		t.Handlers = append(t.Handlers, h)
	}
	p.close("end")
	return t
}

// as reads the binder of a handler, or returns nil.
func (p *parser) as() *Ident {
	if !p.atAs() {
		return nil
	}
	p.next()
	return p.binder()
}
