package cli

import (
	"context"
	"net"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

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

// goBeside is the room.Visit of a process that has no screen to take part with.
func goBeside(link *net.UnixConn) (taken bool) {
	_ = link.Close()
	return false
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
	if err == nil {
		err = inRoom(cmd.Context(), flags.hosting(options), asFolder, goBeside, func(ctx context.Context, shared *room.Room) error {
			shared.Own().OfferCredit(settings.CoAuthor)
			<-ctx.Done()
			return nil
		})
	}
	if err == nil {
		log.Info("stopped")
	}
	return err
}
