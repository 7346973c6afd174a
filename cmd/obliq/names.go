package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/sites"
)

func namesCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "names [flags] [PREFIX]",
		Short: "List the registered names",
		Long:  "List the names at the name server, or those that start with PREFIX, with their kind, site and age.",
		Example: `  obliq names
  obliq names --json worker`,
		Args:              takes(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		Annotations:       shows(clientSettings),
		RunE: func(cmd *cobra.Command, args []string) error {
			config, err := siteConfig(cmd)
			if err != nil {
				return err
			}
			return withSite(config, func(site *sites.Site) error {
				names, err := site.Names(cmd.Context(), strings.Join(args, ""))
				if err != nil {
					return err
				}
				if asJSON {
					return printNamesAsJSON(names)
				}
				return printNames(names)
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON array of {name, kind, site, since, age}, the age in seconds")
	return cmd
}

func ageOf(name sites.Name) time.Duration { return max(time.Since(name.Since), 0).Round(time.Second) }

func printNames(names []sites.Name) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tKIND\tSITE\tAGE")
	for _, n := range names {
		fmt.Fprintf(table, "%s\t%s\t%s\t%v\n", word(n.Name), word(n.Kind), word(n.Site), ageOf(n))
	}
	return table.Flush()
}

// word quotes a peer's text if it could pass for several columns or lines, or steer the terminal.
func word(text string) string {
	if quoted := strconv.Quote(text); text == "" || strings.Contains(text, " ") || quoted != `"`+text+`"` {
		return quoted
	}
	return text
}

func printNamesAsJSON(names []sites.Name) error {
	type entry struct {
		Name  string    `json:"name"`
		Kind  string    `json:"kind"`
		Site  string    `json:"site"`
		Since time.Time `json:"since"`
		Age   float64   `json:"age"`
	}
	entries := make([]entry, len(names))
	for i, n := range names {
		entries[i] = entry{n.Name, n.Kind, n.Site, n.Since.UTC(), ageOf(n).Seconds()}
	}
	out := json.NewEncoder(os.Stdout)
	out.SetEscapeHTML(false)
	return out.Encode(entries)
}
