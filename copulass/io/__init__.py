"""Files and text in and out: tables, families written as text, plug-ins, saved fits and exports."""
