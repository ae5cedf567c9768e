package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/internal/registry"
)

// flagValue is the flag of an option. It refuses a bad value while the command line is parsed, so the error names the
// flag. Data is held as a fileName until it is read, as is an option of no kind.
type flagValue struct {
	registry.Option
	values registry.Values
}

var shorthands = map[string]string{"output": "o"}

func (f flagValue) define(cmd *cobra.Command) {
	flag := cmd.Flags().VarPF(f, f.Name, shorthands[f.Name], f.Help)
	if f.Kind == registry.Switch {
		flag.NoOptDefVal = "true"
	}
	if f.Choices != nil {
		_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(f.Choices, cobra.ShellCompDirectiveNoFileComp))
	}
}

func (f flagValue) Set(text string) error {
	value, err := parse(f.Kind, text)
	f.values[f.Name] = value
	return cmp.Or(f.Check(value), err)
}

// unset is what a flag without a default shows for one.
var unset = map[registry.Kind]string{registry.Switch: "false", registry.Number: "0", registry.Duration: "0"}

func (f flagValue) String() string {
	if file := fileOf(f.values, f.Name); file != "" {
		return string(file)
	}
	if f.Default == nil {
		return unset[f.Kind]
	}
	return fmt.Sprint(f.Default)
}

func (f flagValue) Type() string { return cmp.Or(strings.Join(f.Choices, "|"), string(f.Kind)) }

func parse(kind registry.Kind, text string) (any, error) {
	number, err := strconv.ParseFloat(text, 64)
	switch kind {
	case registry.Switch:
		return strconv.ParseBool(text)
	case registry.Text:
		return text, nil
	case registry.Number:
		if err != nil {
			return nil, err
		}
		return number, nil
	case registry.Duration:
		if err == nil {
			text = strconv.FormatFloat(number, 'f', -1, 64) + "s"
		}
		if limit, err := time.ParseDuration(text); err == nil && limit >= 0 {
			return limit, nil
		}
		return nil, errors.New("it must be a number of seconds, or a time such as 500ms or 1h30m")
	case registry.Spread:
		return parseBlur(text)
	case registry.Bound:
		if err == nil && !math.IsNaN(number) {
			return number, nil
		}
		if !errors.Is(err, strconv.ErrSyntax) {
			return nil, errors.New("it must be a number, inf, -inf or a file")
		}
	}
	return parseFile(text)
}

// fileName is a flag or an argument that names a file.
type fileName string

// parseFile refuses an empty name, as from an unset shell variable.
func parseFile(text string) (fileName, error) {
	if text == "" {
		return "", errors.New("the file name is empty")
	}
	return fileName(text), nil
}

func (f fileName) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(string(f)), ".gz"))
}

// fileOf is the file that an input or option names, until that has been read.
func fileOf(v registry.Values, name string) fileName { return registry.Get[fileName](v, name) }

// operands checks the arguments against their names. The optional ones are in brackets, and come last.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > len(names) {
			return usagef("%s takes %s, so %q is one argument too many", cmd.Name(), strings.Join(names, " "), args[len(names)])
		}
		for k, name := range names {
			if k < len(args) && args[k] == "" || k >= len(args) && name[0] != '[' {
				return usagef("%s takes %s, but %s is missing", cmd.Name(), strings.Join(names, " "), strings.Trim(name, "[]"))
			}
		}
		return nil
	}
}
