package store

import (
	"context"
	"database/sql/driver"
	"errors"
)

// preparing makes connections that compile each query once. Compiling costs more than most of ours take to run.
type preparing struct{ driver.Connector }

// sqliteConn is what database/sql uses of the driver's connection, besides running queries.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.SessionResetter
	driver.Validator
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// preparedConn keeps every query that it has run. So a query has its values as arguments,
// and a transaction closes a query's rows before it runs that query again.
type preparedConn struct {
	sqliteConn
	statements map[string]statement
}

func (p preparing) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return preparedConn{conn.(sqliteConn), map[string]statement{}}, nil
}

func (c preparedConn) prepared(query string) (statement, error) {
	if c.statements[query] == nil {
		compiled, err := c.Prepare(query)
		if err != nil {
			return nil, err
		}
		c.statements[query] = compiled.(statement)
	}
	return c.statements[query], nil
}

func (c preparedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	s, err := c.prepared(query)
	if err != nil {
		return nil, err
	}
	return s.ExecContext(ctx, args)
}

func (c preparedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	s, err := c.prepared(query)
	if err != nil {
		return nil, err
	}
	return s.QueryContext(ctx, args)
}

func (c preparedConn) Close() (err error) {
	for _, s := range c.statements {
		err = errors.Join(err, s.Close())
	}
	return errors.Join(err, c.sqliteConn.Close())
}
