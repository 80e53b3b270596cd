package cli

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/user"
	"strings"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/p2p"
)

const maxSecretBytes = 4096

// peerFlags are the flags that the editor and `serve` share.
type peerFlags struct {
	name, secretFile, join, relay string
	peers, listen                 []string
	noDiscovery, open, moveHere   bool
	shareAll                      bool
	encoding, configPath, logFile string

	// Set by check.
	token  wire.Token
	stderr io.Writer
}

func (p *peerFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&p.name, "name", "", "the `NAME` that others see (default from the config, else your login)")
	flags.StringArrayVar(&p.peers, "peer", nil, "also connect to `ADDR`, a host:port or a multiaddr; may be repeated")
	flags.StringArrayVar(&p.listen, "listen", nil, "listen on `ADDR`, a host:port or a multiaddr; may be repeated")
	flags.StringVar(&p.relay, "relay", "", "meet through the relay at `ADDRESS`, or with \"off\" through none; the room remembers it")
	flags.BoolVar(&p.noDiscovery, "no-discovery", false, "contact only --peer, an invite's addresses and the relay: no mDNS, no remembered addresses")
	flags.BoolVar(&p.open, "open", false, "let in anyone who names the room, while this runs")
	flags.StringVar(&p.secretFile, "secret-file", "", "let in whoever knows the secret in `FILE` (or in $ESBT_SECRET)")
	flags.StringVar(&p.join, "join", "", "join the room that an invite's `TOKEN`, or a code such as 7-maple-otter, leads to")
	flags.BoolVar(&p.moveHere, "move-here", false, "keep the room in this folder from now on")
	flags.BoolVar(&p.shareAll, "share-all", false, "while this runs, share every file of the folder that is not ignored or held back, tracked or not")
	flags.StringVar(&p.encoding, "encoding", "", "read and write FILE in this `ENCODING`, such as utf-16le or windows-1251 (default: UTF-8)")
	flags.StringVar(&p.configPath, "config", "", "read settings from `FILE` (default $XDG_CONFIG_HOME/esbt-edit/config.toml)")
	flags.StringVar(&p.logFile, "log-file", "", "append a log to `FILE`")
	p.acceptCodes(cmd)
}

// networkFlagGiven names a flag on the command line that means nothing without a room.
func networkFlagGiven(cmd *cobra.Command) string {
	for _, name := range []string{"peer", "listen", "relay", "open", "secret-file", "move-here", "share-all"} {
		if cmd.Flags().Changed(name) {
			return name
		}
	}
	return ""
}

// check refuses a wrong call before anything is opened, and takes the room's name from an invite.
func (p *peerFlags) check(cmd *cobra.Command, g *globals) error {
	if err := textfile.CheckEncoding(p.encoding); err != nil {
		return usagef("--encoding: %w", err)
	}
	if err := p.checkNetwork(cmd); err != nil {
		return err
	}
	if cmd.Flags().Changed("room") {
		name, err := g.roomName()
		if err != nil {
			return err
		}
		g.room = name
	}
	if !cmd.Flags().Changed("join") {
		return nil
	}
	token, err := wire.ParseToken(p.join)
	if err == nil && token.Relay != "" {
		_, err = relay.ParseAddress(token.Relay)
	}
	if err != nil {
		return usagef("--join: %w", err)
	}
	if g.room != "" && g.room != token.Room {
		if shared, _ := g.sharedName(); shared != token.Room {
			return usagef("the invite is for room %q, not %q: leave out --room", token.Room, g.room)
		}
	}
	g.room, p.token, p.stderr = token.Room, token, cmd.ErrOrStderr()
	return nil
}

func (p *peerFlags) checkNetwork(cmd *cobra.Command) error {
	for _, address := range p.peers {
		if _, err := transport.ParsePeer(address); err != nil {
			return usagef("--peer: %w", err)
		}
	}
	for _, address := range p.listen {
		if err := p2p.CheckAddress(address); err != nil {
			return usagef("--listen: %w", err)
		}
	}
	if cmd.Flags().Changed("relay") {
		if err := relay.CheckChoice(p.relay); err != nil {
			return usagef("--relay: %w", err)
		}
	}
	return nil
}

// followInvite points --room at the room that the invite leads to.
func (p *peerFlags) followInvite(g *globals) (err error) {
	if _, err := g.roomName(); err != nil {
		return err
	}
	g.room, err = g.roomForInvite(p.token)
	if err == nil && g.room != p.token.Room {
		fmt.Fprint(p.stderr, g.secondRoomNews(p.token))
	}
	return err
}

func (p *peerFlags) roomOptions(g *globals, settings config.Config, path string, log *slog.Logger) (room.Options, error) {
	secret, err := p.secret()
	if err == nil && p.join != "" {
		err = p.followInvite(g)
	}
	if err != nil {
		return room.Options{}, err
	}
	name, err := g.roomName()
	if err != nil {
		return room.Options{}, err
	}
	shared, err := g.sharedName()
	return room.Options{
		DataDir:  g.dataDir(),
		Name:     name,
		File:     path,
		Encoding: p.encoding,
		ShareAll: p.shareAll,
		Network: p2p.Config{
			Room:         shared,
			Name:         cmp.Or(p.name, settings.Name, loginName()),
			Listen:       p.listen,
			Peers:        p.peers,
			NoDiscovery:  p.noDiscovery,
			Relay:        p.relay,
			DefaultRelay: settings.Relay,
			Open:         p.open,
			Secret:       secret,
			Invite:       p.join,
			Log:          log,
		},
	}, err
}

// secret drops the white space around it, so that a file made by `echo` equals the variable.
func (p *peerFlags) secret() (string, error) {
	if p.secretFile == "" {
		return strings.TrimSpace(os.Getenv("ESBT_SECRET")), nil
	}
	file, err := os.Open(p.secretFile)
	if err != nil {
		return "", fmt.Errorf("--secret-file: %w", err)
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, maxSecretBytes+1))
	secret := strings.TrimSpace(strings.TrimPrefix(string(content), "\uFEFF"))
	switch {
	case err != nil:
		return "", fmt.Errorf("--secret-file: %w", err)
	case len(content) > maxSecretBytes:
		return "", fmt.Errorf("--secret-file: %s is longer than %d bytes", p.secretFile, maxSecretBytes)
	case secret == "":
		return "", fmt.Errorf("--secret-file: %s is empty", p.secretFile)
	}
	return secret, nil
}

func loginName() string {
	if name := cmp.Or(os.Getenv("USER"), os.Getenv("USERNAME")); name != "" {
		return name
	}
	if account, err := user.Current(); err == nil {
		return account.Username
	}
	return "anonymous"
}

// openLog logs to --log-file, else to fallback, else nowhere.
func (p *peerFlags) openLog(fallback io.Writer) (log *slog.Logger, closeLog func(), err error) {
	if p.logFile != "" {
		file, err := os.OpenFile(p.logFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
		if err != nil {
			return nil, nil, fmt.Errorf("--log-file: %w", err)
		}
		return slog.New(slog.NewTextHandler(file, nil)), func() { _ = file.Close() }, nil
	}
	if fallback != nil {
		return slog.New(slog.NewTextHandler(fallback, nil)), func() {}, nil
	}
	return slog.New(slog.DiscardHandler), func() {}, nil
}
