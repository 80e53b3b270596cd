package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func newClientCommand(g *globals) *cobra.Command {
	var setup, editor, file string
	var check bool
	cmd := &cobra.Command{
		Use:   "client",
		Short: "Connect Neovim, VS Code or Emacs to a shared folder or file",
		Long: `Connect Teamtype's plug-in for Neovim, VS Code or Emacs to a shared folder or file.

The plug-in starts this command, and talks JSON-RPC on its input and output. It
reaches the editor or the serve that keeps the nearest shared folder above it,
or else a room of one text whose file is in the folder that it starts in.`,
		Example: "  esbt-edit client --setup nvim",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			for flag, name := range map[string]string{"setup": setup, "editor": editor} {
				if cmd.Flags().Changed(flag) && setups[name] == "" {
					return usagef("--%s takes nvim, vscode or emacs, not %q", flag, name)
				}
			}
			if setup != "" {
				_, err := io.WriteString(cmd.OutOrStdout(), setupLines(setup))
				return err
			}
			switch {
			case check && file == "":
				return usagef("--check goes with --file")
			case file != "":
				return runLoneClient(cmd, editor, absolute(file), check)
			}
			return g.runClient(cmd, editor)
		},
	}
	cmd.Flags().StringVar(&setup, "setup", "", "print the lines to paste into the settings of `EDITOR`: nvim, vscode or emacs")
	cmd.Flags().StringVar(&editor, "editor", "", "say which `EDITOR` started this command (the lines of --setup do)")
	cmd.Flags().StringVar(&file, "file", "", "reach the room of one text that keeps `FILE` (the lines of --setup do)")
	cmd.Flags().BoolVar(&check, "check", false, "with --file, only tell by the exit code whether there is one")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("setup", cobra.FixedCompletions(slices.Sorted(maps.Keys(setups)), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (g *globals) runClient(cmd *cobra.Command, editor string) error {
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	root, _, shared := folder.FindRoot(here)
	if !shared {
		if link, err := socket.Dial(here, socket.Caller{Editor: cmp.Or(editor, parentEditor()), OneText: true}); err == nil {
			relayEditor(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), link)
			return nil
		}
		// Emacs has one command for all folders, and those of a real Teamtype must go on working.
		if teamtype, err := exec.LookPath("teamtype"); editor == "emacs" && err == nil {
			theirs := exec.CommandContext(cmd.Context(), teamtype, "client")
			theirs.Stdin, theirs.Stdout, theirs.Stderr = cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
			return theirs.Run()
		}
		return fmt.Errorf("%s is in no shared folder: at the top of your project, start `esbt-edit serve --room NAME .`", here)
	}
	if editor == "" {
		editor = parentEditor()
	}
	link, err := socket.Dial(root, socket.Caller{Editor: editor})
	if errors.Is(err, socket.ErrNobody) {
		return fmt.Errorf("nothing keeps %s now: start `%s`, or `esbt-edit` in that folder, and open the file again", root, g.serveCommand(root))
	}
	if err != nil {
		return fmt.Errorf("the process that keeps %s: %w", root, err)
	}
	relayEditor(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), link)
	// However that ended, the code is 0. Neovim then locks its buffers; after any other it lets typing go nowhere.
	return nil
}

// runLoneClient is runClient for the file of a room of one text.
func runLoneClient(cmd *cobra.Command, editor, file string, onlyCheck bool) error {
	caller := socket.Caller{Editor: cmp.Or(editor, parentEditor()), OneText: true, File: []byte(filepath.Base(file))}
	if onlyCheck {
		caller.Kind = socket.Command // which joins nobody
	}
	link, err := socket.Dial(filepath.Dir(file), caller)
	switch {
	case errors.Is(err, socket.ErrNobody):
		return fmt.Errorf("nothing keeps %s now: start `esbt-edit serve --room NAME %s`, and open the file again", file, safetext.ShellWord(file))
	case err != nil:
		return fmt.Errorf("the process that keeps %s: %w", file, err)
	case onlyCheck:
		return link.Close()
	}
	relayEditor(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), link)
	return nil
}

// serveCommand has a placeholder only for a folder whose room is not in this data folder.
func (g *globals) serveCommand(root string) string {
	name, _ := g.roomAround(root)
	command := "esbt-edit serve --room " + safetext.ShellWord(cmp.Or(name, "NAME"))
	if g.dataDirFlag != "" {
		command += " --data-dir " + safetext.ShellWord(g.dataDirFlag)
	}
	return command + " " + safetext.ShellWord(root)
}

// relayEditor copies both ways, until the room has gone or has answered all that the editor sent.
// An editor that quits, or whose terminal closes, may leave its last keys in our input.
func relayEditor(ctx context.Context, in io.Reader, out io.Writer, link *net.UnixConn) {
	const lastKeys = 2 * time.Second
	defer func() { _ = link.Close() }()
	signal.Ignore(syscall.SIGPIPE) // or an answer to an editor that has gone would end this process
	go func() {
		_, _ = io.Copy(link, in)
		_ = link.CloseWrite()
	}()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_, _ = io.Copy(out, link)
		_, _ = io.Copy(io.Discard, link)
	}()
	select {
	case <-ended:
	case <-ctx.Done():
		select {
		case <-ended:
		case <-time.After(lastKeys):
		}
	}
}

// parentEditor recognises a Neovim whose settings leave out --editor, where the system has /proc.
func parentEditor() string {
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", os.Getppid()))
	return strings.TrimSpace(string(name))
}
