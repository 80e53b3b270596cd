package cli

import (
	"cmp"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/spoken"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// acceptCodes lets a command's --join take a spoken code, which is traded for its invite before the command runs.
func (p *peerFlags) acceptCodes(cmd *cobra.Command) {
	checkArgs, run := cmd.Args, cmd.RunE
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		_, rest := p.codeIn(args)
		return checkArgs(cmd, rest)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		said, rest := p.codeIn(args)
		if said == "" {
			return run(cmd, args)
		}
		code, err := spoken.Parse(said)
		if err != nil {
			return usagef("--join: %w", err)
		}
		p.join, err = p.redeem(cmd, code)
		if err != nil {
			return err
		}
		if err := run(cmd, rest); err != nil {
			return fmt.Errorf("%w. The code is used up: to try again, run %s%s", err, wire.JoinCommand, p.join)
		}
		return nil
	}
}

// codeIn returns the code given to --join, or "". A shell has made arguments of the words that followed a space.
func (p *peerFlags) codeIn(args []string) (code string, rest []string) {
	if spoken.Parts(p.join) == nil {
		return "", args
	}
	for code = p.join; len(spoken.Parts(code)) < spoken.PartsOfACode && len(args) > 0; args = args[1:] {
		code += " " + args[0]
	}
	return code, args
}

// redeem first checks what it can, since a code works once.
func (p *peerFlags) redeem(cmd *cobra.Command, code spoken.Code) (invite string, err error) {
	if err := p.checkNetwork(cmd); err != nil {
		return "", err
	}
	settings, err := config.Load(p.configPath)
	if err == nil && !cmd.HasParent() {
		err = terminal.Check()
	}
	if err != nil {
		return "", err
	}
	where := spoken.Network{Log: slog.New(slog.DiscardHandler)}
	transport.LogTo(where.Log)
	if address, err := relay.ParseAddress(cmp.Or(p.relay, settings.Relay)); err == nil {
		where.Relay = &address
	}
	for _, s := range p.listen {
		address, _ := transport.ParseAddress(s) // it has been checked
		where.Hosts = append(where.Hosts, address.Host)
	}
	if p.noDiscovery {
		where.Hosts = nil
	} else if where.Hosts == nil {
		where.Hosts = []string{""}
	}
	invite, err = spoken.Redeem(cmd.Context(), code, where)
	if err != nil {
		return "", err
	}
	token, err := wire.ParseToken(invite)
	if err != nil {
		return "", err
	}
	return token.Encode() // one word for certain, since an error may show it as a command
}
