\echo Use "ALTER EXTENSION countmin UPDATE TO '0.2.0'" to load this file. \quit
