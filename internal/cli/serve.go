package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

func init() { register(newServeCommand) }

func newServeCommand(g *globals) *cobra.Command {
	var flags peerFlags
	cmd := &cobra.Command{
		Use:   "serve --room NAME [FILE | DIR]",
		Short: "Be in a room without a screen",
		Long: `Be in a room without a screen, until SIGTERM or Ctrl-C, and log to stderr.

Use it for an always-on copy, as a go-between for peers that cannot reach each
other, or to keep FILE or DIR equal to the room while you use another editor. It
lets in known members and whoever has the secret or an invite. Inside a shared
folder it needs neither NAME nor DIR.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := ""
			if len(args) == 1 {
				path = args[0]
			} else if !cmd.Flags().Changed("room") && !cmd.Flags().Changed("join") {
				g.room, path = g.roomAround(".")
			}
			return serve(cmd, g, &flags, path)
		},
	}
	g.roomFlag(cmd)
	flags.addTo(cmd)
	return cmd
}

func serve(cmd *cobra.Command, g *globals, flags *peerFlags, path string) error {
	if err := flags.check(cmd, g); err != nil {
		return err
	}
	settings, err := config.Load(flags.configPath)
	if err != nil {
		return err
	}
	log, closeLog, err := flags.openLog(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer closeLog()
	options, err := flags.roomOptions(g, settings, path, log)
	if err != nil {
		return err
	}
	options.Unattended, options.AnswerCommand = true, g.answerCommand(options)
	asFolder, err := flags.folderOptions(g, &options, []target{{path: path}})
	if err == nil && !asFolder {
		asFolder, err = serveText(cmd.Context(), options)
	}
	if err == nil && asFolder {
		err = serveFolder(cmd.Context(), options)
	}
	if err == nil {
		log.Info("stopped")
	}
	return err
}

// serveText ends early if the room turns out to be a folder.
func serveText(ctx context.Context, options room.Options) (isFolder bool, err error) {
	shared, err := room.Open(options)
	if err != nil {
		return false, err
	}
	select {
	case <-ctx.Done():
	case <-shared.FoundFolder():
		isFolder = true
	}
	return isFolder, shared.Close()
}

func serveFolder(ctx context.Context, options room.Options) error {
	shared, err := room.OpenFolder(options)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-shared.Failed():
	}
	return shared.Close()
}
