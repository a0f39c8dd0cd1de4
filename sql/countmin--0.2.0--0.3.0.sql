\echo Use "ALTER EXTENSION countmin UPDATE TO '0.3.0'" to load this file. \quit
