package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/cli/doctor"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func newDoctorCommand(g *globals) *cobra.Command {
	var (
		options       doctor.Options
		peers, listen []string
		relayFlag     string
	)
	cmd := &cobra.Command{
		Use:   "doctor [--room NAME] [--peer ADDR] [--relay ADDRESS]",
		Short: "Find out why peers do not meet or a room does not open",
		Long: `Check the store, the network interfaces, the ports, multicast, the editors that
the LAN announces, any given peer and the relay, and say what to do about each fault.

It joins no room and repairs nothing. It exits with 1 if it finds a problem.`,
		Example: `  esbt-edit doctor --room notes
  esbt-edit doctor --peer 192.168.1.5:4000`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			options.DataDir = g.dataDir()
			if cmd.Flags().Changed("room") {
				options.Room, err = g.roomName()
				if err != nil {
					return err
				}
				shared, _ := g.sharedName() // a store that cannot be read is a finding
				options.SharedName = cmp.Or(shared, options.Room)
			}
			options.Peers, err = parseAddresses("peer", peers)
			if err != nil {
				return err
			}
			options.Listen, err = parseAddresses("listen", listen)
			if err != nil {
				return err
			}
			options.Relay, err = g.relayToExamine(cmd, relayFlag)
			if err != nil {
				return err
			}
			return examine(cmd.Context(), cmd.OutOrStdout(), options)
		},
	}
	g.roomFlag(cmd)
	cmd.Flags().StringArrayVar(&peers, "peer", nil, "check that an editor answers at `ADDR`; may be repeated")
	cmd.Flags().StringArrayVar(&listen, "listen", nil, "check that `ADDR` is free to listen on; may be repeated")
	cmd.Flags().StringVar(&relayFlag, "relay", "", "check the relay at `ADDRESS`, or with \"off\" none (default: the room's, else the config's)")
	cmd.Flags().BoolVar(&options.NoDiscovery, "no-discovery", false, "send no multicast, and skip the checks that need it")
	return cmd
}

// relayToExamine returns the relay that an editor would use, or nil.
func (g *globals) relayToExamine(cmd *cobra.Command, flag string) (*relay.Address, error) {
	var choice relay.Choice
	if cmd.Flags().Changed("relay") {
		if err := relay.CheckChoice(flag); err != nil {
			return nil, usagef("--relay: %w", err)
		}
		choice.Address = flag
	} else if cmd.Flags().Changed("room") {
		if stored, err := g.openStore(); err == nil { // a store that cannot be read is a finding
			choice, _ = relay.ReadChoice(stored)
			_ = stored.Close()
		}
	}
	settings, err := config.Load("")
	if err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "Not using the config:", safetext.Line(err.Error()))
	}
	choice = choice.Or(settings.Relay)
	if !choice.InUse() {
		return nil, nil
	}
	address, err := relay.ParseAddress(choice.Address)
	return &address, err
}

func parseAddresses(flag string, values []string) ([]transport.Address, error) {
	addresses := make([]transport.Address, len(values))
	for i, value := range values {
		var err error
		addresses[i], err = transport.ParseAddress(value)
		if err != nil {
			return nil, usagef("--%s: %w", flag, err)
		}
	}
	return addresses, nil
}

func examine(ctx context.Context, out io.Writer, options doctor.Options) error {
	problems := 0
	doctor.Examine(ctx, options, func(f doctor.Finding) {
		if f.Verdict == doctor.Problem {
			problems++
		}
		fmt.Fprintf(out, "%-8s %-11s %s\n", f.Verdict, f.Topic, safetext.Line(f.Text))
		for _, advice := range f.Advice {
			fmt.Fprintf(out, "%21s%s\n", "", safetext.Line(advice))
		}
	})
	if problems > 0 {
		return fmt.Errorf("problems found: %d", problems)
	}
	return context.Cause(ctx)
}
