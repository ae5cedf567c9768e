package surface

import (
	"fmt"
	"go/types"
	"regexp"
	"strings"
)

// OfPackage lists the exported features of a package. The names of parameters are no part of them.
func OfPackage(p *types.Package) []string {
	var features []string
	add := func(format string, args ...any) {
		features = append(features, p.Name()+": "+hidden.ReplaceAllString(fmt.Sprintf(format, args...), "unexported"))
	}
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			add("const %s %s = %s", name, spell(object.Type()), object.Val().ExactString())
		case *types.TypeName:
			describeType(add, object)
		case *types.Func:
			add("func %s%s", name, signature(object))
		default:
			add("var %s %s", name, spell(object.Type()))
		}
	}
	return features
}

// hidden matches an unexported type, which is free to change its name.
var hidden = regexp.MustCompile(`\b\w+\.[a-z]\w*`)

func describeType(add func(string, ...any), object *types.TypeName) {
	name, t := object.Name(), object.Type()
	receiver := types.Type(types.NewPointer(t))
	switch underlying := t.Underlying().(type) {
	case *types.Interface:
		receiver = t
		if demands, open := demandsOf(object); open {
			add("type %s interface, implemented by %s", name, strings.Join(demands, " "))
		} else {
			add("type %s interface, sealed", name)
		}
	case *types.Struct:
		add("type %s struct", name)
		if types.Comparable(t) {
			add("type %s is comparable", name)
		}
		for field := range underlying.Fields() {
			if field.Exported() && field.Embedded() {
				add("type %s embeds %s", name, spell(field.Type()))
			} else if field.Exported() {
				add("field %s.%s %s", name, field.Name(), spell(field.Type()))
			}
		}
	default:
		add("type %s %s", name, spell(underlying))
	}
	byValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(receiver).Methods() {
		if f := method.Obj(); f.Exported() {
			star := ""
			if byValue.Lookup(f.Pkg(), f.Name()) == nil {
				star = "*"
			}
			add("method (%s%s) %s%s", star, name, f.Name(), signature(f))
		}
	}
}

// demandsOf lists the methods that an outsider must write to implement an interface, so that one more is a change.
// Those which the package's Extensible supplies do not count, for an interface that makes outsiders embed it.
func demandsOf(object *types.TypeName) (names []string, open bool) {
	methods, supplied := object.Type().Underlying().(*types.Interface), new(types.MethodSet)
	if base := object.Pkg().Scope().Lookup("Extensible"); base != nil && types.NewMethodSet(object.Type()).Lookup(object.Pkg(), "extensible") != nil {
		supplied = types.NewMethodSet(base.Type())
	}
	for method := range methods.Methods() {
		if supplied.Lookup(method.Pkg(), method.Name()) != nil {
			continue
		}
		if !method.Exported() {
			return nil, false
		}
		names = append(names, method.Name())
	}
	return names, true
}

func signature(f types.Object) string { return strings.TrimPrefix(spell(f.Type()), "func") }

func spell(t types.Type) string {
	f, isFunc := t.(*types.Signature)
	if !isFunc {
		return types.TypeString(t, (*types.Package).Name)
	}
	params, results := spellAll(f.Params()), spellAll(f.Results())
	if last := len(params) - 1; f.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	text := "func(" + strings.Join(params, ", ") + ")"
	if len(results) > 0 {
		text += " (" + strings.Join(results, ", ") + ")"
	}
	return text
}

func spellAll(tuple *types.Tuple) (list []string) {
	for v := range tuple.Variables() {
		list = append(list, spell(v.Type()))
	}
	return list
}
