package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/obliq/obliq/sites"
)

func keyCommand() *cobra.Command {
	cmd := group(&cobra.Command{
		Use:   "key",
		Short: "Make a cluster key, or a credential for a guest",
		Example: `  obliq key new cluster.key
  obliq key issue --key-file cluster.key ann ann.key`,
	})
	cmd.AddCommand(keyNewCommand(), keyIssueCommand())
	return cmd
}

func keyNewCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "new FILE",
		Short:   "Make a cluster key",
		Long:    "Make a cluster key. Every site that has a copy is a member of the cluster. FILE must not exist.",
		Example: "  obliq key new cluster.key",
		Args:    takes(1, 1),
		RunE:    func(_ *cobra.Command, args []string) error { return sites.NewKey(args[0]) },
	}
}

func keyIssueCommand() *cobra.Command {
	var expires string
	cmd := &cobra.Command{
		Use:   "issue [flags] NAME FILE",
		Short: "Issue a guest's credential from the cluster key",
		Long: `Issue a credential for the guest NAME, who passes it as --key-file. FILE must not exist.
To withdraw it before it expires, list NAME under revoked in the settings of the sites.`,
		Example: `  obliq key issue ann ann.key
  obliq key issue --expires 30d bob bob.key`,
		Args:        takes(2, 2),
		Annotations: shows("config key-file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			until, err := parseExpiry(expires, time.Now())
			if err != nil {
				return usagef("--expires: %q %w", expires, err)
			}
			settings, err := sites.ReadSettings(cmd.Flags())
			if err == nil {
				err = sites.IssueKey(settings, args[0], args[1], until)
			}
			if err == nil {
				fmt.Fprintf(os.Stderr, "obliq: the credential of %s expires on %s\n", word(args[0]), until.UTC().Format(time.RFC3339))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&expires, "expires", "365d", "`WHEN` it expires: after a duration such as 12h or 30d, or at the start of a date (UTC) such as 2031-01-31")
	return cmd
}

func parseExpiry(text string, now time.Time) (time.Time, error) {
	until, err := time.Parse(time.DateOnly, text)
	if err != nil {
		until, err = time.Parse(time.RFC3339, text)
	}
	if d, bad := time.ParseDuration(text); bad == nil {
		until, err = now.Add(d), nil
	}
	if count, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, bad := strconv.Atoi(count); bad == nil && days <= math.MaxUint16 {
			until, err = now.AddDate(0, 0, days), nil
		}
	}
	switch {
	case err != nil:
		return until, errors.New("is neither a duration, such as 12h or 30d, nor a date, such as 2031-01-31")
	case !until.After(now):
		return until, errors.New("is not in the future")
	}
	return until, nil
}
