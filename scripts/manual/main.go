// Command manual writes the man pages and shell completions of a release.
//
//	go run ./scripts/manual DIR VERSION RFC3339-DATE
package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/esbt-edit/esbt-edit/internal/cli"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "manual:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 3 {
		return errors.New("usage: manual DIR VERSION RFC3339-DATE")
	}
	date, err := time.Parse(time.RFC3339, args[2])
	if err != nil {
		return err
	}
	root, completions := cli.NewRoot(), filepath.Join(args[0], "completions")
	return errors.Join(
		writePages(filepath.Join(args[0], "man"), root, doc.GenManHeader{Section: "1", Date: &date, Source: "esbt-edit " + args[1], Manual: "User Commands"}),
		write(completions, "esbt-edit.bash", func(w io.Writer) error { return root.GenBashCompletionV2(w, true) }),
		write(completions, "esbt-edit.fish", func(w io.Writer) error { return root.GenFishCompletion(w, true) }),
		write(completions, "esbt-edit.ps1", root.GenPowerShellCompletionWithDesc),
		write(completions, "_esbt-edit", root.GenZshCompletion),
	)
}

// writePages writes the page of cmd and those of the commands under it.
func writePages(dir string, cmd *cobra.Command, header doc.GenManHeader) error {
	for _, sub := range cmd.Commands() {
		if err := writePages(dir, sub, header); err != nil {
			return err
		}
	}
	cmd.DisableAutoGenTag = true
	return write(dir, strings.ReplaceAll(cmd.CommandPath(), " ", "-")+".1.gz", func(w io.Writer) error {
		packed := gzip.NewWriter(w)
		return errors.Join(doc.GenMan(cmd, &header, packed), packed.Close())
	})
}

func write(dir, name string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Close())
}
