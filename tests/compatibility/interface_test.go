package compatibility_test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var newList = flag.String("interface", "", "write the Go interface to this file, for a new release")

func TestEveryReleasedGoNameStays(t *testing.T) {
	public := publicNames(t)
	if *newList != "" {
		must(0, os.WriteFile(*newList, []byte(strings.Join(describe(public), "\n")+"\n"), 0o600))
	}
	lists := must(filepath.Glob("interface/*/go.txt"))
	if len(lists) == 0 {
		t.Fatal("no release's interface was found")
	}
	for _, list := range lists {
		released := strings.Split(strings.TrimSpace(string(must(os.ReadFile(list)))), "\n")
		// Later names are left out, so that a new alias cannot change how a type is spelt.
		now := describe(slices.DeleteFunc(slices.Clone(public), func(o types.Object) bool {
			return !slices.ContainsFunc(released, func(line string) bool { return subject(line) == qualified(o) })
		}))
		for _, line := range released {
			if !slices.Contains(now, line) {
				same := slices.DeleteFunc(slices.Clone(now), func(other string) bool { return subject(other) != subject(line) })
				t.Errorf("%s has\n\t%s\nbut that name is now %q", list, line, same)
			}
		}
	}
}

func subject(line string) string { return strings.Fields(line)[0] }

func qualified(o types.Object) string {
	return strings.TrimPrefix(o.Pkg().Path(), "lagcut/") + "." + o.Name()
}

// publicNames returns what the packages outside internal folders export.
func publicNames(t *testing.T) []types.Object {
	// The test cache cannot see what the go command reads: run this with -count=1.
	command := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}", "-deps", "lagcut/engine/...")
	command.Stderr = os.Stderr
	var paths []string
	files := map[string]string{}
	for line := range strings.Lines(string(must(command.Output()))) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[path] = file
		if file != "" && strings.HasPrefix(path, "lagcut/") && !slices.Contains(strings.Split(path, "/"), "internal") {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	var public []types.Object
	for _, path := range paths {
		scope := must(compiled.Import(path)).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				public = append(public, scope.Lookup(name))
			}
		}
	}
	return public
}

// listing has a line for each thing that a program can rely on. A type goes by
// its first public name, so it may move to another package behind an alias.
type listing struct {
	names map[*types.TypeName]string
	lines []string
}

func describe(public []types.Object) []string {
	l := listing{names: map[*types.TypeName]string{}}
	for _, o := range public {
		_, isType := o.(*types.TypeName)
		if named, ok := types.Unalias(o.Type()).(*types.Named); isType && ok && l.names[named.Obj()] == "" {
			l.names[named.Obj()] = qualified(o)
		}
	}
	for _, o := range public {
		l.object(qualified(o), o)
	}
	slices.Sort(l.lines)
	return l.lines
}

func (l *listing) add(words ...string) { l.lines = append(l.lines, strings.Join(words, " ")) }

func (l *listing) object(name string, o types.Object) {
	switch o := o.(type) {
	case *types.Const:
		if name == "engine.Version" {
			l.add(name, "const", l.spell(o.Type()))
		} else {
			l.add(name, "const", l.spell(o.Type()), "=", o.Val().ExactString())
		}
	case *types.Var:
		l.add(name, "var", l.spell(o.Type()))
	case *types.Func:
		l.add(name, l.spell(o.Type()))
	case *types.TypeName:
		if first := l.spell(o.Type()); first != name {
			l.add(name, "type =", first)
		} else {
			l.members(name, types.Unalias(o.Type()))
		}
	}
}

func (l *listing) members(name string, t types.Type) {
	if s, ok := t.Underlying().(*types.Struct); ok {
		l.add(name, "type struct")
		l.fields(name, s)
	} else {
		l.add(name, "type", l.spell(t.Underlying()))
	}
	for kind, receiver := range map[string]types.Type{"method": t, "pointer method": types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				l.add(name+"."+method.Obj().Name(), kind, l.spell(method.Type()))
			}
		}
	}
}

func (l *listing) fields(name string, s *types.Struct) {
	for i := range s.NumFields() {
		field, kind := s.Field(i), "field"
		if field.Embedded() {
			kind = "embedded"
		}
		if field.Exported() {
			l.add(name+"."+field.Name(), kind, l.spell(field.Type()))
		} else if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			l.fields(name, inner)
		}
		// The keys of the options are public in Python, R and C too.
		if key, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ","); field.Exported() && key != "" && key != "-" {
			l.add(name+"."+field.Name(), "key", key)
		}
	}
}

// spell writes a type without the names of its parameters.
func (l *listing) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return l.named(t)
	case *types.Pointer:
		return "*" + l.spell(t.Elem())
	case *types.Slice:
		return "[]" + l.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.spell(t.Elem()))
	case *types.Map:
		return "map[" + l.spell(t.Key()) + "]" + l.spell(t.Elem())
	case *types.Signature:
		return strings.TrimSuffix("func"+l.tuple(t.Params(), t.Variadic())+" "+l.tuple(t.Results(), false), " ()")
	case *types.Interface:
		// All methods share a line, since a new one breaks every implementation.
		var methods []string
		for method := range t.Methods() {
			methods = append(methods, method.Name()+" "+l.spell(method.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	default:
		return t.String()
	}
}

func (l *listing) named(t *types.Named) string {
	o := t.Obj()
	if l.names[o] == "" && o.Pkg() != nil && strings.HasPrefix(o.Pkg().Path(), "lagcut/") {
		// A program cannot name this type, so its package may change, but it can use its members.
		l.names[o] = "private." + o.Name()
		l.members(l.names[o], t)
	}
	if name := l.names[o]; name != "" {
		return name
	}
	return t.String()
}

func (l *listing) tuple(t *types.Tuple, variadic bool) string {
	var parts []string
	for v := range t.Variables() {
		parts = append(parts, l.spell(v.Type()))
	}
	if variadic {
		parts[len(parts)-1] = "..." + strings.TrimPrefix(parts[len(parts)-1], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
