package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/internal/app/prose"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/solvers"
)

func methodsCommand(console *console) *cobra.Command {
	return &cobra.Command{
		Use:   "methods [NAME]",
		Short: "List the methods, or show one's recursion, assumptions, parameters and source",
		Example: `  resolvent methods
  resolvent methods relaxed-contraction`,
		Args: operands("[NAME]"), ValidArgsFunction: completeMethods, DisableFlagsInUseLine: true,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return console.print(listMethods())
			}
			info, err := solvers.Name(args[0]).Info()
			if err != nil {
				return usagef("%w; 'resolvent methods' lists them", err)
			}
			return console.print(describeMethod(info))
		},
	}
}

func completeMethods(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, info := range registry.Methods() {
		names = append(names, string(info.Name))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func listMethods() string {
	var b strings.Builder
	methods, width, family := registry.Methods(), 0, ""
	for _, info := range methods {
		width = max(width, len(info.Name))
	}
	for _, info := range methods {
		if info.Family != family {
			family = info.Family
			b.WriteString("\n" + prose.Item(family+": ", info.Assumes))
		}
		b.WriteString(prose.Item(fmt.Sprintf("  %-*s  ", width, info.Name), info.Source))
	}
	return b.String()[1:] + "\n'resolvent methods NAME' shows a method's recursion and parameters.\n"
}

const notation = "Iteration n turns x into x⁺ with the step λ, and Δ is x less the iterate before it. J is the resolvent of G, " +
	"T(w) = J(w − λF(w)), and L is the Lipschitz constant of F. A probe at w gives y = T(w), d = w − y, e = F(w) − F(y) " +
	"and g = d − λe. α̂ = min(α, εₙ/‖Δ‖)."

func describeMethod(info solvers.Info) string {
	var b strings.Builder
	section := func(label string, lines ...string) {
		for _, line := range lines {
			if line != "" {
				b.WriteString(prose.Item(fmt.Sprintf("%-12s", label), line))
				label = ""
			}
		}
	}
	fmt.Fprintf(&b, "%s\n\n", info.Name)
	section("Family", info.Family)
	section("Source", info.Source)
	section("Assumes", info.Assumes)
	section("Recursion", info.Recursion...)
	section("Needs", info.Conditions...)
	section("Notes", info.Notes)
	if len(info.Params) > 0 {
		table := tabwriter.NewWriter(&b, 12, 0, 3, ' ', 0)
		fmt.Fprint(table, "\n--param\tRange\tDefault\n")
		for _, p := range info.Params {
			fmt.Fprintf(table, "%s\t%s\t%s\n", p.Name, p.Range, p.Default)
		}
		table.Flush()
	}
	b.WriteString("\n")
	section("Notation", notation)
	return b.String()
}
