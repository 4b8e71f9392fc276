//! The spool's tables. A new spool goes through the same steps as an old one.

use anyhow::ensure;
use rusqlite::{Connection, TransactionBehavior};

const STEPS: [&str; 6] = [FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4, FORMAT_5, FORMAT_6];

const FORMAT_1: &str = "
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        printer TEXT NOT NULL,
        state TEXT NOT NULL,
        turn INTEGER NOT NULL,
        open INTEGER NOT NULL,
        created INTEGER NOT NULL,
        updated INTEGER NOT NULL,
        port TEXT NOT NULL,
        host TEXT NOT NULL,
        target TEXT NOT NULL,
        target_dpi REAL NOT NULL,
        language TEXT,
        dpi REAL,
        summary TEXT NOT NULL DEFAULT '',
        errors INTEGER NOT NULL DEFAULT 0,
        warnings INTEGER NOT NULL DEFAULT 0,
        labels INTEGER NOT NULL DEFAULT 0,
        labels_sent INTEGER NOT NULL DEFAULT 0,
        in_doubt INTEGER NOT NULL DEFAULT 0,
        pieces INTEGER NOT NULL DEFAULT 0,
        cursor INTEGER NOT NULL DEFAULT 0,
        flying INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX queue ON jobs (printer, turn, id) WHERE state IN ('queued', 'held');
    CREATE INDEX resubmitted ON jobs (id) WHERE state = 'resubmitted';
    -- A negative number holds a download or layout that the pieces name in their recap.
    CREATE TABLE pieces (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        number INTEGER NOT NULL,
        labels INTEGER NOT NULL,
        in_doubt INTEGER NOT NULL DEFAULT 0,
        recap TEXT NOT NULL,
        bytes BLOB NOT NULL,
        PRIMARY KEY (job, number)
    );
    CREATE TABLE records (
        job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
        notes TEXT NOT NULL,
        input BLOB NOT NULL
    );
    CREATE TABLE printers (name TEXT PRIMARY KEY, held INTEGER NOT NULL DEFAULT 0, condition TEXT NOT NULL DEFAULT '');
    -- One row while a daemon runs, with the boot of the machine that it runs in.
    CREATE TABLE running (boot TEXT NOT NULL);
";

const FORMAT_2: &str = "
    -- Of `labels_sent`, those that the printer has confirmed.
    ALTER TABLE jobs ADD labels_printed INTEGER NOT NULL DEFAULT 0;
    -- The labels of the `flying` pieces that are not yet in `labels_sent`.
    ALTER TABLE jobs ADD labels_flying INTEGER NOT NULL DEFAULT 0;
    -- The labels of the piece at the cursor that are already in `labels_sent`.
    ALTER TABLE jobs ADD cursor_labels INTEGER NOT NULL DEFAULT 0;
    -- How many of the `flying` pieces the printer was known to hold when the daemon stopped.
    ALTER TABLE jobs ADD received INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD bytes INTEGER NOT NULL DEFAULT 0;
    -- The printer's turn, offset, size and mode that the pieces were written for.
    ALTER TABLE jobs ADD fit TEXT;
    -- Some printed pieces are gone, so the job cannot be printed again.
    ALTER TABLE jobs ADD trimmed INTEGER NOT NULL DEFAULT 0;
    -- The job lacks labels that no row of `missing` can give.
    ALTER TABLE jobs ADD lost INTEGER NOT NULL DEFAULT 0;
    -- Who has cancelled it from another process, until the daemon has logged that.
    ALTER TABLE jobs ADD cancelled_by TEXT;
    CREATE INDEX unlogged ON jobs (id) WHERE cancelled_by NOT NULL;
    UPDATE jobs SET bytes = (SELECT coalesce(sum(length(bytes)), 0) FROM pieces WHERE job = jobs.id)
        WHERE state IN ('queued', 'held');

    ALTER TABLE pieces ADD quantity TEXT NOT NULL DEFAULT 'series';
    -- Pieces with the same number come from one print command of the host.
    ALTER TABLE pieces ADD run INTEGER;
    ALTER TABLE pieces ADD checksum INTEGER;
    ALTER TABLE pieces ADD job_name TEXT;
    ALTER TABLE pieces ADD info TEXT;
    -- Only forwarded pieces have these: what they rely on in the printer's memory, and what they leave there.
    ALTER TABLE pieces ADD needs BLOB;
    ALTER TABLE pieces ADD sets BLOB;

    -- What forwarded pieces rely on. Many jobs may share one font.
    CREATE TABLE parts (id INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, bytes BLOB NOT NULL);
    CREATE TABLE uses (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        part INTEGER NOT NULL,
        PRIMARY KEY (job, part)
    ) WITHOUT ROWID;
    CREATE INDEX users ON uses (part);
    CREATE TRIGGER last_use AFTER DELETE ON uses WHEN NOT EXISTS (SELECT 1 FROM uses WHERE part = old.part)
        BEGIN DELETE FROM parts WHERE id = old.part; END;

    -- Stretches of a job's input that have not given all of their labels.
    CREATE TABLE missing (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        number INTEGER NOT NULL,
        given TEXT NOT NULL,
        PRIMARY KEY (job, number)
    ) WITHOUT ROWID;
    CREATE TABLE missing_input (
        job INTEGER NOT NULL,
        number INTEGER NOT NULL,
        language TEXT NOT NULL,
        setup BLOB NOT NULL,
        input BLOB NOT NULL,
        PRIMARY KEY (job, number),
        FOREIGN KEY (job, number) REFERENCES missing ON DELETE CASCADE
    );

    -- What hosts have left in a printer's working memory.
    CREATE TABLE memory (
        printer TEXT NOT NULL,
        scope TEXT NOT NULL,
        kind TEXT NOT NULL,
        name TEXT NOT NULL,
        commands BLOB NOT NULL,
        UNIQUE (printer, scope, kind, name)
    );

    -- The address and language under which the printer has answered a status query.
    ALTER TABLE printers ADD answered TEXT;
    -- What it has said about itself, as JSON.
    ALTER TABLE printers ADD profile TEXT;
    -- A cancel is on its way to the printer, or the printer is still deaf from one.
    ALTER TABLE printers ADD cancelling INTEGER NOT NULL DEFAULT 0;
    -- A break or a kill may have left a part of a command in the printer.
    ALTER TABLE printers ADD remnant INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE printers ADD job_name TEXT NOT NULL DEFAULT '';
    ALTER TABLE printers ADD info TEXT;
";

const FORMAT_3: &str = "
    -- The length of the job's first label, which stands for all.
    ALTER TABLE jobs ADD label_mm REAL NOT NULL DEFAULT 0;
    -- The labels that are through, and their length. Hosts set meters of their own, which start from these zeros.
    ALTER TABLE printers ADD labels INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE printers ADD mm REAL NOT NULL DEFAULT 0;
    ALTER TABLE printers ADD labels_zero INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE printers ADD first_mm_zero REAL NOT NULL DEFAULT 0;
    ALTER TABLE printers ADD second_mm_zero REAL NOT NULL DEFAULT 0;
    INSERT INTO printers (name, labels) SELECT printer, sum(labels_sent) FROM jobs WHERE 1 GROUP BY printer
        ON CONFLICT DO UPDATE SET labels = excluded.labels;
    CREATE TRIGGER meter AFTER UPDATE OF labels_sent ON jobs WHEN new.labels_sent > old.labels_sent BEGIN
        INSERT INTO printers (name, labels, mm)
        VALUES (new.printer, new.labels_sent - old.labels_sent, (new.labels_sent - old.labels_sent) * new.label_mm)
        ON CONFLICT DO UPDATE SET labels = labels + excluded.labels, mm = mm + excluded.mm;
    END;

    -- The label on the memory card that each host has loaded through cab's web service.
    CREATE TABLE loaded_formats (printer TEXT NOT NULL, host TEXT NOT NULL, name TEXT NOT NULL, UNIQUE (printer, host));

    -- A job as an IPP client knows it. Its parts are the jobs that its document has given.
    CREATE TABLE ipp_jobs (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        printer TEXT NOT NULL,
        host TEXT NOT NULL,
        user TEXT NOT NULL,
        name TEXT NOT NULL,
        options TEXT NOT NULL,
        stage TEXT NOT NULL,
        error TEXT,
        created INTEGER NOT NULL,
        updated INTEGER NOT NULL,
        has_parts INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX ipp_incoming ON ipp_jobs (printer) WHERE stage IN ('awaiting', 'reading');
    CREATE INDEX ipp_without_parts ON ipp_jobs (id) WHERE NOT has_parts;
    ALTER TABLE jobs ADD ipp_job INTEGER;
    CREATE INDEX ipp_parts ON jobs (ipp_job) WHERE ipp_job NOT NULL;
    -- A cancel also takes the parts that come after it.
    CREATE TRIGGER ipp_part_added AFTER INSERT ON jobs WHEN new.ipp_job NOT NULL BEGIN
        UPDATE ipp_jobs SET has_parts = 1 WHERE id = new.ipp_job;
        UPDATE jobs SET state = 'cancelled'
        WHERE id = new.id AND (SELECT stage FROM ipp_jobs WHERE id = new.ipp_job) = 'cancelled';
    END;
    -- The other parts must not pass for the whole once one that has not printed is forgotten.
    CREATE TRIGGER ipp_part_forgotten AFTER DELETE ON jobs WHEN old.ipp_job NOT NULL BEGIN
        UPDATE ipp_jobs SET has_parts = EXISTS (SELECT 1 FROM jobs WHERE ipp_job = old.ipp_job),
            error = coalesce(error, iif(old.state = 'done', NULL, 'a part of the job has not printed'))
        WHERE id = old.ipp_job;
        DELETE FROM ipp_jobs WHERE id = old.ipp_job AND NOT has_parts AND stage != 'reading';
    END;
";

const FORMAT_4: &str = "
    -- The labels that errors have cost, and that no retry has made up for.
    ALTER TABLE jobs ADD labels_lost INTEGER NOT NULL DEFAULT 0;
    -- It has given no label and stored nothing, whatever was sent to the printer.
    ALTER TABLE jobs ADD is_empty INTEGER NOT NULL DEFAULT 0;
    -- The kinds of loss that its last retry has accepted, with commas between them.
    ALTER TABLE jobs ADD print_anyway TEXT NOT NULL DEFAULT '';

    -- What the daemon has to do at its next start. Earlier formats did not overwrite what they deleted.
    CREATE TABLE chores (name TEXT PRIMARY KEY) WITHOUT ROWID;
    INSERT INTO chores SELECT 'scrub' FROM sqlite_sequence WHERE name = 'jobs';
";

/// The fields of `Job` say what the new columns of `jobs` mean.
const FORMAT_5: &str = "
    ALTER TABLE jobs ADD first_printer TEXT;
    ALTER TABLE jobs ADD hold TEXT NOT NULL DEFAULT 'doubt';
    ALTER TABLE jobs ADD resumes INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD successor INTEGER;
    ALTER TABLE jobs ADD reprints TEXT;
    ALTER TABLE jobs ADD first_piece INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD draft INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD labels_of INTEGER;
    ALTER TABLE jobs ADD labels_passed INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD needs_alert INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD has_expired INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX alerts ON jobs (id) WHERE needs_alert;
    CREATE INDEX for_others ON jobs (printer, first_printer, turn) WHERE state = 'queued' AND first_printer NOT NULL;
    CREATE INDEX reprints ON jobs (id) WHERE reprints NOT NULL;
    CREATE INDEX offshoots ON jobs (labels_of) WHERE labels_of NOT NULL;
    DROP TRIGGER ipp_part_added;

    -- As `needs`, for what a forwarded piece recalls from the printer's flash.
    ALTER TABLE pieces ADD flash BLOB;
    -- The labels that have gone from this piece to a job of their own.
    ALTER TABLE pieces ADD labels_passed INTEGER NOT NULL DEFAULT 0;

    -- What a job's input was read with: its source and the operator's answers as JSON, and what it recalled.
    ALTER TABLE records ADD source TEXT;
    ALTER TABLE records ADD answers TEXT;
    CREATE TABLE recalls (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        place INTEGER NOT NULL,
        language TEXT NOT NULL,
        part INTEGER NOT NULL,
        PRIMARY KEY (job, place)
    ) WITHOUT ROWID;
    CREATE INDEX recallers ON recalls (part);
    DROP TRIGGER last_use;
    CREATE TRIGGER last_use AFTER DELETE ON uses WHEN NOT EXISTS (SELECT 1 FROM uses WHERE part = old.part)
        AND NOT EXISTS (SELECT 1 FROM recalls WHERE part = old.part) BEGIN DELETE FROM parts WHERE id = old.part; END;
    CREATE TRIGGER last_recall AFTER DELETE ON recalls WHEN NOT EXISTS (SELECT 1 FROM uses WHERE part = old.part)
        AND NOT EXISTS (SELECT 1 FROM recalls WHERE part = old.part) BEGIN DELETE FROM parts WHERE id = old.part; END;

    -- What a job's labels say, in blocks. Labels count from 0 here.
    CREATE TABLE texts (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        first_label INTEGER NOT NULL,
        is_packed INTEGER NOT NULL,
        sieve BLOB NOT NULL,
        body BLOB NOT NULL
    );
    CREATE INDEX texts_of_job ON texts (job, first_label);
    -- Where and when they have printed.
    CREATE TABLE prints (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        printer TEXT NOT NULL,
        fate TEXT NOT NULL,
        first_label INTEGER NOT NULL,
        end_label INTEGER NOT NULL,
        first_seen INTEGER NOT NULL,
        began INTEGER NOT NULL,
        ended INTEGER NOT NULL,
        least_pace REAL NOT NULL,
        most_pace REAL NOT NULL
    );
    CREATE INDEX prints_of_job ON prints (job);

    -- Who has done what to a job or a printer.
    CREATE TABLE audit (time INTEGER NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL, printer TEXT NOT NULL, job INTEGER, detail TEXT NOT NULL);

    -- Sums over `jobs`, so that nobody has to count a long queue. The state 'memory' has what hosts have stored.
    CREATE TABLE counts (
        printer TEXT NOT NULL,
        state TEXT NOT NULL,
        jobs INTEGER NOT NULL,
        labels_left INTEGER NOT NULL,
        bytes INTEGER NOT NULL,
        PRIMARY KEY (printer, state)
    ) WITHOUT ROWID;
    INSERT INTO counts SELECT printer, state, count(*), sum(labels - labels_sent), sum(bytes) FROM jobs GROUP BY 1, 2;
    INSERT INTO counts SELECT printer, 'memory', 0, 0, sum(length(commands)) FROM memory GROUP BY 1;
    CREATE VIEW counting AS SELECT * FROM counts;
    CREATE TRIGGER count INSTEAD OF INSERT ON counting BEGIN
        INSERT INTO counts VALUES (new.printer, new.state, new.jobs, new.labels_left, new.bytes) ON CONFLICT DO UPDATE
        SET jobs = jobs + new.jobs, labels_left = labels_left + new.labels_left, bytes = bytes + new.bytes;
    END;
    CREATE TRIGGER job_added AFTER INSERT ON jobs BEGIN
        INSERT INTO counting VALUES (new.printer, new.state, 1, new.labels - new.labels_sent, new.bytes);
    END;
    CREATE TRIGGER job_changed AFTER UPDATE OF printer, state, labels, labels_sent, bytes ON jobs BEGIN
        INSERT INTO counting VALUES (old.printer, old.state, -1, old.labels_sent - old.labels, -old.bytes),
            (new.printer, new.state, 1, new.labels - new.labels_sent, new.bytes);
    END;
    CREATE TRIGGER job_forgotten AFTER DELETE ON jobs BEGIN
        INSERT INTO counting VALUES (old.printer, old.state, -1, old.labels_sent - old.labels, -old.bytes);
    END;
    CREATE TRIGGER memory_added AFTER INSERT ON memory BEGIN
        INSERT INTO counting VALUES (new.printer, 'memory', 0, 0, length(new.commands));
    END;
    CREATE TRIGGER memory_forgotten AFTER DELETE ON memory BEGIN
        INSERT INTO counting VALUES (old.printer, 'memory', 0, 0, -length(old.commands));
    END;

    -- Of an earlier job, only the summary and the time of its end are known. The summary stands for its first label.
    INSERT INTO texts SELECT id, 0, 0, x'', CAST(min(labels, 1) || char(9) || summary || char(10) AS BLOB)
        FROM jobs WHERE summary != '' ORDER BY id;
    INSERT INTO prints SELECT id, printer, iif(labels_printed = labels_sent, 'printed', 'sent'), 0, labels_sent, labels_sent,
        updated, updated, 0, 0 FROM jobs WHERE labels_sent > 0;
";

const FORMAT_6: &str = "
    -- For each folder port, as JSON: the pieces of its present file that are stored, and the jobs that have them.
    CREATE TABLE bookmarks (port TEXT PRIMARY KEY, given TEXT NOT NULL, jobs TEXT NOT NULL) WITHOUT ROWID;
    -- What a command asks of the running daemon, until that takes it, and the answer.
    CREATE TABLE errands (id INTEGER PRIMARY KEY AUTOINCREMENT, request TEXT, answer TEXT);
";

fn version(connection: &Connection) -> rusqlite::Result<usize> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

pub fn has_circumstances(connection: &Connection) -> rusqlite::Result<bool> {
    Ok(version(connection)? >= 5)
}

pub fn is_known(connection: &Connection) -> rusqlite::Result<bool> {
    Ok(version(connection)? <= STEPS.len())
}

pub fn migrate(connection: &mut Connection) -> anyhow::Result<()> {
    if version(connection)? == STEPS.len() {
        return Ok(());
    }
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let version = version(&transaction)?;
    ensure!(version <= STEPS.len(), "it was written by a newer labelbridge (format {version})");
    STEPS[version..].iter().try_for_each(|step| transaction.execute_batch(step))?;
    transaction.pragma_update(None, "user_version", STEPS.len())?;
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spool::{LabelFilter, Room, Spool, State};

    #[test]
    fn a_job_of_format_1_goes_on_from_its_cursor_with_its_recap() {
        let folder = tempfile::tempdir().unwrap();
        let old = Connection::open(folder.path().join(crate::spool::FILE)).unwrap();
        old.execute_batch(FORMAT_1).unwrap();
        old.execute_batch(
            "PRAGMA user_version = 1;
             INSERT INTO jobs (id, printer, state, turn, open, created, updated, port, host, target, target_dpi,
                               labels, labels_sent, pieces, cursor, flying)
             VALUES (1, 'p', 'queued', 1, 0, 0, 0, '', '', 'zpl', 203.2, 6, 1, 3, 1, 1);
             INSERT INTO pieces (job, number, labels, recap, bytes)
             VALUES (1, -1, 0, '', x'4c'), (1, 0, 1, '', x'30'), (1, 1, 2, '-1', x'31'), (1, 2, 3, '-1', x'32');",
        )
        .unwrap();
        drop(old);

        let spool = Spool::open(folder.path()).unwrap();
        let (in_flight, _) = spool.change(|queue| queue.take_over("p")).unwrap();
        assert_eq!((in_flight[0].id.number, in_flight[0].labels, in_flight.len()), (1, 2, 1));
        let target = crate::spool::Destination::for_tests();
        let next = spool.claim("p", &target, Room::of_empty_printer(), &Default::default()).unwrap();
        assert_eq!((&next[0].bytes[..], &next[0].recap[0].1[..]), (&b"2"[..], &b"L"[..]));
        assert_eq!(spool.job(1).unwrap().unwrap().state, State::Queued);
    }

    #[test]
    fn what_format_3_has_deleted_is_overwritten_and_its_jobs_stay() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(crate::spool::FILE);
        let old = Connection::open(&path).unwrap();
        old.execute_batch(&[FORMAT_1, FORMAT_2, FORMAT_3].concat()).unwrap();
        old.execute_batch(
            "PRAGMA user_version = 3;
             INSERT INTO jobs (printer, state, turn, open, created, updated, port, host, target, target_dpi, summary, labels, labels_sent)
             VALUES ('p', 'done', 1, 0, 0, 0, '', '', 'zpl', 203.2, 'kept', 1, 1);
             INSERT INTO records VALUES (1, '[]', CAST(printf('%.9000c', '-') || 'Quillfeather' AS BLOB));
             DELETE FROM records;",
        )
        .unwrap();
        drop(old);
        let has_trace = || std::fs::read(&path).unwrap().windows(12).any(|bytes| bytes == b"Quillfeather");
        assert!(has_trace());

        let spool = Spool::open(folder.path()).unwrap();
        let found = spool.labels(&LabelFilter { search: Some("KEPT".into()), ..LabelFilter::default() }, 9).unwrap();
        assert_eq!(found.iter().map(|record| (record.number, record.state)).collect::<Vec<_>>(), [(Some(1), "sent")]);
        spool.scrub_if_due();
        spool.sign_off().unwrap();
        assert!(!has_trace());
        assert_eq!(spool.job(1).unwrap().unwrap().summary, "kept");
    }

    #[test]
    fn the_odometer_starts_from_the_jobs_that_format_2_has_kept() {
        let folder = tempfile::tempdir().unwrap();
        let old = Connection::open(folder.path().join(crate::spool::FILE)).unwrap();
        old.execute_batch(&[FORMAT_1, FORMAT_2].concat()).unwrap();
        old.execute_batch(
            "PRAGMA user_version = 2;
             INSERT INTO printers (name, held) VALUES ('p', 1);
             INSERT INTO jobs (printer, state, turn, open, created, updated, port, host, target, target_dpi, labels_sent)
             VALUES ('p', 'done', 1, 0, 0, 0, '', '', 'zpl', 203.2, 4), ('p', 'done', 2, 0, 0, 0, '', '', 'zpl', 203.2, 5),
                    ('q', 'done', 1, 0, 0, 0, '', '', 'zpl', 203.2, 7);",
        )
        .unwrap();
        drop(old);

        let spool = Spool::open(folder.path()).unwrap();
        assert_eq!(["p", "q", "r"].map(|name| spool.meters(name).unwrap().labels), [9, 7, 0]);
        assert!(spool.printer("p").unwrap().is_held);
    }
}
